#include "pipeline/formats/anatomy_table.h"

#include <array>

namespace segsurf {
namespace {

constexpr auto kOne = AnatomyRow::single;
constexpr auto kTwo = AnatomyRow::paired;

// As in an atlas: vessels are red or blue by the blood that they carry.
constexpr std::uint32_t kArtery = 0xD23B34;
constexpr std::uint32_t kVein = 0x3E63B8;
constexpr std::uint32_t kPortal = 0x7656B0;
constexpr std::uint32_t kNerve = 0xF0D95C;
constexpr std::uint32_t kMuscle = 0xB85A50;
constexpr std::uint32_t kBone = 0xEBDDB9;

constexpr auto kAnatomicalRows = std::to_array<AnatomyRow>({
    // Abdomen and pelvis
    {"10200004", "Liver", "", kOne, 0xA5523F},
    {"78961009", "Spleen", "", kOne, 0x8E5A94},
    {"64033007", "Kidney", "kidneys", kTwo, 0xB5654E},
    {"28231008", "Gallbladder", "gall bladder", kOne, 0x6E9A4E},
    {"69695003", "Stomach", "", kOne, 0xD9907A},
    {"15776009", "Pancreas", "", kOne, 0xEDBB6E},
    {"23451007", "Adrenal gland", "adrenal|adrenals|suprarenal gland", kTwo, 0xE8A64A},
    {"30315005", "Small intestine", "small bowel", kOne, 0xDDA98F},
    {"38848004", "Duodenum", "", kOne, 0xE3B78B},
    {"71854001", "Colon", "", kOne, 0xC69876},
    {"60184004", "Sigmoid colon", "sigmoid", kOne, 0xBE8E6C},
    {"34402009", "Rectum", "", kOne, 0xB07D62},
    {"89837001", "Bladder", "urinary bladder", kOne, 0xE2C45A},
    {"87953007", "Ureter", "", kTwo, 0xE6D27E},
    {"13648007", "Urethra", "", kOne, 0xE6D27E},
    {"41216001", "Prostate", "prostate gland", kOne, 0xD68F8A},
    {"64739004", "Seminal vesicle", "seminal vesicles", kTwo, 0xE0AE96},
    {"35039007", "Uterus", "", kOne, 0xDC8797},
    {"15497006", "Ovary", "ovaries", kTwo, 0xE3AAB0},
    // Chest and neck
    {"39607008", "Lung", "lungs", kTwo, 0xE3A6A8},
    {"45653009", "Upper lobe of lung", "", kTwo, 0xE8B0B0},
    {"72481006", "Middle lobe of right lung", "lung middle lobe", kOne, 0xDB9FB4},
    {"90572001", "Lower lobe of lung", "", kTwo, 0xD4919A},
    {"44567001", "Trachea", "", kOne, 0xB9D6DE},
    {"955009", "Bronchus", "bronchi", kTwo, 0xA9CBD6},
    {"32849002", "Esophagus", "oesophagus", kOne, 0xCF9783},
    {"4596009", "Larynx", "", kOne, 0xA8C6CF},
    {"69748006", "Thyroid", "thyroid gland", kOne, 0xB8605A},
    {"76752008", "Breast", "breasts", kTwo, 0xE9C0A8},
    {"59441001", "Lymph node", "lymph nodes", kTwo, 0x62B266},
    {"80891009", "Heart", "", kOne, 0xC2444A},
    {"74281007", "Myocardium", "heart myocardium", kOne, 0xB43C42},
    {"87878005", "Left ventricle of heart", "", kOne, 0xD2504A},
    {"53085002", "Right ventricle of heart", "", kOne, 0x7E6CB8},
    {"82471001", "Left atrium", "heart left atrium", kOne, 0xDE6E62},
    {"73829009", "Right atrium", "heart right atrium", kOne, 0x8C88CE},
    {"33626005", "Left auricular appendage", "left atrial appendage", kOne, 0xE08472},
    // Vessels
    {"15825003", "Aorta", "", kOne, kArtery},
    {"12691009", "Innominate artery", "brachiocephalic trunk|brachiocephalic artery", kOne,
     kArtery},
    {"36765005", "Subclavian artery", "", kTwo, kArtery},
    {"32062004", "Common carotid artery", "", kTwo, kArtery},
    {"73634005", "Common iliac artery", "", kTwo, kArtery},
    {"10293006", "Iliac artery", "", kTwo, kArtery},
    {"41801008", "Coronary artery", "coronary arteries", kOne, kArtery},
    {"81040000", "Pulmonary artery", "", kTwo, kVein},
    {"122972007", "Pulmonary vein", "pulmonary veins", kTwo, kArtery},
    {"8887007", "Brachiocephalic vein", "innominate vein", kTwo, kVein},
    {"48345005", "Superior vena cava", "svc", kOne, kVein},
    {"64131007", "Inferior vena cava", "ivc|postcava", kOne, kVein},
    {"46027005", "Common iliac vein", "iliac vena", kTwo, kVein},
    {"8993003", "Hepatic vein", "hepatic veins", kTwo, kVein},
    {"32764006", "Portal vein", "", kOne, kPortal},
    {"110765007", "Portal vein and splenic vein", "", kOne, kPortal},
    // Head and nerves
    {"12738006", "Brain", "", kOne, 0xE9CBC4},
    {"119238007", "Brain stem", "brainstem", kOne, 0xE0BC9C},
    {"113305005", "Cerebellum", "", kTwo, 0xDDB3A4},
    {"5366008", "Hippocampus", "", kTwo, 0xD9C26A},
    {"2748008", "Spinal cord", "spinalcord", kOne, kNerve},
    {"18234004", "Optic nerve", "optic nrv", kTwo, kNerve},
    {"244453006", "Optic chiasm", "optic chiasma", kOne, kNerve},
    {"81745001", "Eye", "eyes", kTwo, 0xE6ECEF},
    {"78076003", "Lens", "eye lens", kTwo, 0xBFE0E6},
    {"45289007", "Parotid gland", "parotid", kTwo, 0xD9A47E},
    {"54019009", "Submandibular gland", "", kTwo, 0xCF9B7A},
    {"39937001", "Skin", "", kOne, 0xE0B094},
    // Muscles
    {"181674001", "Gluteus maximus muscle", "gluteus maximus", kTwo, kMuscle},
    {"78333006", "Gluteus medius muscle", "gluteus medius", kTwo, kMuscle},
    {"75297007", "Gluteus minimus muscle", "gluteus minimus", kTwo, kMuscle},
    {"68455001", "Iliopsoas muscle", "iliopsoas", kTwo, kMuscle},
    {"244849004", "Deep muscle of back", "autochthon", kTwo, kMuscle},
    // Bones
    {"272673000", "Bone", "bones", kOne, kBone},
    {"89546000", "Skull", "", kOne, kBone},
    {"91609006", "Mandible", "bone mandible", kOne, kBone},
    {"56873002", "Sternum", "", kOne, kBone},
    {"51299004", "Clavicle", "clavicula", kTwo, kBone},
    {"79601000", "Scapula", "", kTwo, kBone},
    {"85050009", "Humerus", "", kTwo, kBone},
    {"62413002", "Radius", "", kTwo, kBone},
    {"23416004", "Ulna", "", kTwo, kBone},
    {"29836001", "Hip", "", kTwo, kBone},
    {"71341001", "Femur", "", kTwo, kBone},
    {"2812003", "Head of femur", "femoral head", kTwo, kBone},
    {"64234005", "Patella", "", kTwo, kBone},
    {"12611008", "Tibia", "", kTwo, kBone},
    {"87342007", "Fibula", "", kTwo, kBone},
    {"54735007", "Sacrum", "", kOne, kBone},
    {"421060004", "Spine", "", kOne, kBone},
    {"51282000", "Vertebra", "", kOne, kBone},
    {"113197003", "Rib", "ribs", kTwo, kBone},
    {"50016007", "Costal cartilage", "costal cartilages", kTwo, 0xB4D5DC},
    {"48535007", "First rib", "rib 1", kTwo, kBone},
    {"78247007", "Second rib", "rib 2", kTwo, kBone},
    {"25888004", "Third rib", "rib 3", kTwo, kBone},
    {"25523003", "Fourth rib", "rib 4", kTwo, kBone},
    {"15339008", "Fifth rib", "rib 5", kTwo, kBone},
    {"59558009", "Sixth rib", "rib 6", kTwo, kBone},
    {"24915002", "Seventh rib", "rib 7", kTwo, kBone},
    {"5953002", "Eighth rib", "rib 8", kTwo, kBone},
    {"22565002", "Ninth rib", "rib 9", kTwo, kBone},
    {"77644006", "Tenth rib", "rib 10", kTwo, kBone},
    {"58830002", "Eleventh rib", "rib 11", kTwo, kBone},
    {"43993008", "Twelfth rib", "rib 12", kTwo, kBone},
    {"14806007", "C1 vertebra", "", kOne, kBone},
    {"39976000", "C2 vertebra", "", kOne, kBone},
    {"113205007", "C3 vertebra", "", kOne, kBone},
    {"5329002", "C4 vertebra", "", kOne, kBone},
    {"36978003", "C5 vertebra", "", kOne, kBone},
    {"36054005", "C6 vertebra", "", kOne, kBone},
    {"87391001", "C7 vertebra", "", kOne, kBone},
    {"64864005", "T1 vertebra", "", kOne, kBone},
    {"53733008", "T2 vertebra", "", kOne, kBone},
    {"1626008", "T3 vertebra", "", kOne, kBone},
    {"73071006", "T4 vertebra", "", kOne, kBone},
    {"56401006", "T5 vertebra", "", kOne, kBone},
    {"45296009", "T6 vertebra", "", kOne, kBone},
    {"62487009", "T7 vertebra", "", kOne, kBone},
    {"11068009", "T8 vertebra", "", kOne, kBone},
    {"82687006", "T9 vertebra", "", kOne, kBone},
    {"7610001", "T10 vertebra", "", kOne, kBone},
    {"12989004", "T11 vertebra", "", kOne, kBone},
    {"23215003", "T12 vertebra", "", kOne, kBone},
    {"66794005", "L1 vertebra", "", kOne, kBone},
    {"14293000", "L2 vertebra", "", kOne, kBone},
    {"36470004", "L3 vertebra", "", kOne, kBone},
    {"11994002", "L4 vertebra", "", kOne, kBone},
    {"49668003", "L5 vertebra", "", kOne, kBone},
    {"65985001", "S1 vertebra", "", kOne, kBone},
});

constexpr auto kAbnormalRows = std::to_array<AnatomyRow>({
    {"108369006", "Neoplasm", "tumor|tumour", kOne, 0x8FCB4E},
    {"52988006", "Lesion", "lesions", kOne, 0xA6D05A},
    {"27925004", "Nodule", "nodules", kOne, 0xB5D463},
    {"367643001", "Cyst", "cysts", kOne, 0x86CFD6},
});

}  // namespace

std::span<const AnatomyRow> anatomical_structures() {
  return kAnatomicalRows;
}

std::span<const AnatomyRow> abnormal_structures() {
  return kAbnormalRows;
}

}  // namespace segsurf
